<glossary>
  <title>Laying a hedge</title>
  <term>pleacher</term>
  <meaning>A stem that is cut almost through and bent over.</meaning>
  <term>stake</term>
  <meaning>An upright that holds the pleachers in place.</meaning>
  <term>binder</term>
  <meaning>A thin rod woven along the tops of the stakes.</meaning>
  <source>Field notes</source>
</glossary>
