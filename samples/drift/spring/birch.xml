<plant>
  <name>birch</name>
  <height>60 cm</height>
  <hardiness>H7</hardiness>
  <price>5.50</price>
</plant>
