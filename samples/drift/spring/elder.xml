<plant>
  <name>elder</name>
  <height>50 cm</height>
  <hardiness>H7</hardiness>
  <price>6.50</price>
</plant>
