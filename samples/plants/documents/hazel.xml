<catalogue xmlns="urn:example:plants:1">
  <plant price="12.50">
    <name>Hazel</name>
    <colour>yellow</colour>
    <height>6</height>
    <spread>4</spread>
  </plant>
</catalogue>
