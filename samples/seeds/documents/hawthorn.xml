<order post="courier">
  <billing><street>1 Mill Lane</street><town>Ashby</town></billing>
  <shipping><street>The Allotments</street><town>Ashby</town><gate>4</gate></shipping>
  <packet>hawthorn</packet>
  <packet>hazel</packet>
  <packet>dog rose</packet>
</order>
