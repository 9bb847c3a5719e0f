<order>
  <email>garden4@example.org</email>
  <item>guelder-rose</item>
  <item>hawthorn</item>
</order>
