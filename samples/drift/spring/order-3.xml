<order>
  <email>garden3@example.org</email>
  <item>elm</item>
</order>
