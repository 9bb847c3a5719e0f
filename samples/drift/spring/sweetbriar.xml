<plant>
  <name>sweetbriar</name>
  <price>4.50</price>
</plant>
