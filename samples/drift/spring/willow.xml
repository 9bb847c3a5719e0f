<plant>
  <name>willow</name>
  <height>50 cm</height>
  <hardiness>H6</hardiness>
  <price>5.50</price>
</plant>
