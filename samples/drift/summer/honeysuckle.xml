<plant>
  <name>honeysuckle</name>
  <height>50 cm</height>
  <hardiness>H6</hardiness>
  <price currency="EUR">4.50</price>
</plant>
