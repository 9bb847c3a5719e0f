<plant>
  <name>spindle</name>
  <height>100 cm</height>
  <hardiness>H7</hardiness>
  <price>3.50</price>
</plant>
