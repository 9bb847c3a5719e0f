<plant>
  <name>guelder rose</name>
  <hardiness>H5</hardiness>
  <price>5.50</price>
</plant>
