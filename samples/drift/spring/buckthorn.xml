<plant>
  <name>buckthorn</name>
  <height>90 cm</height>
  <price>3.50</price>
</plant>
