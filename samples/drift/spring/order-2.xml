<order>
  <email>garden2@example.org</email>
  <item>crab-apple</item>
  <item>dogwood</item>
  <item>elder</item>
</order>
