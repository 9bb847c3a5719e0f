<plant>
  <name>rowan</name>
  <height>90 cm</height>
  <hardiness>H6</hardiness>
  <price>7.50</price>
</plant>
