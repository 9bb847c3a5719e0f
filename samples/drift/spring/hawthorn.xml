<plant>
  <name>hawthorn</name>
  <height>100 cm</height>
  <price>6.50</price>
</plant>
