<seeds>
  <seed>campion</seed>
</seeds>
