# An image with the static binary and nothing else. Its context is the top of the repository.
FROM debian:12 AS build
WORKDIR /source
COPY deploy/install-rust deploy/
RUN bash deploy/install-rust
COPY . .
RUN cp "$(bash deploy/build-static)" /ndnd

# `--build-context program=target/release` puts a ready binary in place of this stage, and so skips the one above.
FROM scratch AS program
COPY --from=build /ndnd /ndnd

FROM scratch
COPY --from=program /ndnd /usr/bin/ndnd
ENV PATH=/usr/bin
# This also makes the folder, which the lab needs.
WORKDIR /tmp
EXPOSE 6363/udp 6363/tcp
ENTRYPOINT ["ndnd"]
CMD ["run"]
