<plant>
  <name>juniper</name>
  <height>70 cm</height>
  <price>5.50</price>
</plant>
