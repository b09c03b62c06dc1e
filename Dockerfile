FROM node:24.11.1-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.types.json ./
COPY scripts/build.ts scripts/
COPY index.ts ./
COPY activities activities
COPY cli cli
COPY lib lib
COPY operations operations
COPY schemas schemas
COPY worker worker
COPY workflows workflows
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24.11.1-bookworm-slim
# Temporal's native client checks TLS certificates against the system's.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
 && install -d -o node -g node -m 700 /store /results
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
USER node
WORKDIR /
ENV SSC_STORE=/store
ENTRYPOINT ["node", "/app/dist/cli.js"]
CMD ["worker"]
