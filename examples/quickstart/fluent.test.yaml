# `flt test examples/quickstart` runs these against fluent.conf. It opens no port and writes no file.
tests:
  - name: a syslog line is parsed and written
    input:
      - source: in_syslog
        lines:
          - '<30>Mar  5 10:00:00 web1 app[7]: user signed in'
    expect:
      out_file:
        - tag: syslog.daemon.info
          record: { host: web1, ident: app, pid: '7', message: user signed in }

  - name: health checks are dropped, and the rest is kept
    input:
      - tag: syslog.user.notice
        record: { message: GET /healthcheck 200 }
      - tag: syslog.user.notice
        record: { message: GET /orders 200 }
    expect:
      out_file:
        - fields: { message: GET /orders 200 }
