<plant>
  <name>yew</name>
  <height>60 cm</height>
  <hardiness>H7</hardiness>
  <price>6.50</price>
</plant>
