<order>
  <email>garden6@example.org</email>
  <item>privet</item>
</order>
