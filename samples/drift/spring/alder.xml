<plant>
  <name>alder</name>
  <hardiness>H5</hardiness>
  <price>3.50</price>
</plant>
