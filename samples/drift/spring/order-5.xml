<order>
  <email>garden5@example.org</email>
  <item>holly</item>
  <item>hornbeam</item>
  <item>juniper</item>
</order>
