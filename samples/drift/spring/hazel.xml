<plant>
  <name>hazel</name>
  <height>40 cm</height>
  <hardiness>H7</hardiness>
  <price>7.50</price>
</plant>
