<book>
  <section>Laying</section>
  <ack>Thanks for the billhook.</ack>
  <section>Trimming</section>
</book>
