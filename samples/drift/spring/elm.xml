<plant>
  <name>elm</name>
  <price>7.50</price>
</plant>
