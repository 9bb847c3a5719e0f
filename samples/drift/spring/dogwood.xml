<plant>
  <name>dogwood</name>
  <height>40 cm</height>
  <hardiness>H6</hardiness>
  <price>5.50</price>
</plant>
