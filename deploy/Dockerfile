# One image for the four services and the command. From the top of the checkout:
#   docker build -f deploy/Dockerfile -t partywall .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN make release-binaries GOOS=$TARGETOS GOARCH=$TARGETARCH VERSION=$VERSION OUT=/out

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /out/ /usr/local/bin/
USER 65532:65532
EXPOSE 8000
CMD ["partywall", "serve", "--listen", ":8000"]
