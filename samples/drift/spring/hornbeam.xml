<plant>
  <name>hornbeam</name>
  <height>60 cm</height>
  <hardiness>H6</hardiness>
  <price>4.50</price>
</plant>
