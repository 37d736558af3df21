# From the root of the checkout: docker build -f deploy/Dockerfile -t countersign .
FROM node:22-bookworm-slim AS build
WORKDIR /build
COPY . .
RUN npm run build

FROM debian:bookworm-slim
COPY --from=build /build/dist/countersign /usr/local/bin/countersign
RUN install -d -m 0700 -o 10001 -g 10001 /data
USER 10001:10001
VOLUME /data
ENV COUNTERSIGN_DATA=/data COUNTERSIGN_HOST=0.0.0.0
EXPOSE 3000
ENTRYPOINT ["countersign"]
CMD ["serve"]
