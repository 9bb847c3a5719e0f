<plant>
  <name>holly</name>
  <hardiness>H5</hardiness>
  <price>3.50</price>
</plant>
