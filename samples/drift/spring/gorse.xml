<plant>
  <name>gorse</name>
  <height>80 cm</height>
  <hardyness>H6</hardyness>
  <price>4.50</price>
</plant>
