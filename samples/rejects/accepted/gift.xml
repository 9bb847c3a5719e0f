<order>
  <customer>Corner Bakery</customer>
  <item>Hawthorn, bare root</item>
  <wrapping>Brown paper</wrapping>
  <card>Happy planting</card>
</order>
