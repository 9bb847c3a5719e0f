<book>
  <section>Laying</section>
  <section>Trimming</section>
</book>
