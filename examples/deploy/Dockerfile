# UNTESTED: this image has not been built. See README.md beside this file.

FROM node:22-bookworm AS build
COPY . /source
WORKDIR /opt/flt
RUN echo '{ "private": true }' > package.json && npm install git+file:///source

FROM node:22-bookworm-slim
COPY --from=build /opt/flt /opt/flt
COPY examples/deploy/fluent.conf /etc/flt/fluent.conf
RUN install -d -o node -g node /var/lib/flt
ENV PATH=/opt/flt/node_modules/.bin:$PATH
USER node
WORKDIR /var/lib/flt
VOLUME /var/lib/flt
EXPOSE 5140/udp 24224
ENTRYPOINT ["flt"]
CMD ["-c", "/etc/flt/fluent.conf"]
