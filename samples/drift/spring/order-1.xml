<order>
  <email>garden1@example.org</email>
  <item>blackthorn</item>
  <item>box</item>
</order>
