<plant>
  <name>box</name>
  <height>80 cm</height>
  <hardiness>H6</hardiness>
  <price>7.50</price>
</plant>
