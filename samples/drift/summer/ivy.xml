<plant>
  <name>ivy</name>
  <height>60 cm</height>
  <hardiness>H6</hardiness>
  <price currency="EUR">5.50</price>
</plant>
