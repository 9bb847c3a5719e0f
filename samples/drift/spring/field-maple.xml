<plant>
  <name>field maple</name>
  <height>70 cm</height>
  <hardiness>H6</hardiness>
  <price>3.50</price>
</plant>
