<order>
  <customer>Hedge Nursery</customer>
  <item>Blackthorn, bare root</item>
</order>
