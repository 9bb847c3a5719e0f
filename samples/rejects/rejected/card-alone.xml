<order>
  <customer>Town Library</customer>
  <item>Hazel, potted</item>
  <card>A card needs wrapping to be tied to</card>
</order>
