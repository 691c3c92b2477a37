# Both `maitake run` and `nameko run` read this file.
AMQP_URI: ${AMQP_URI:amqp://guest:guest@localhost}
max_workers: 20
