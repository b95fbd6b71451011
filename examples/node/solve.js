// Solves a routing problem with nothing but the .proto files:
//
//     npm install && node solve.js [HOST:PORT] [PROTO_FOLDER]

import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [server = "127.0.0.1:50051", protos = fileURLToPath(new URL("../../proto", import.meta.url))] =
  process.argv.slice(2);
const definition = protoLoader.loadSync("haulage/v1/jobs.proto", { includeDirs: [protos], enums: String });
const { JobService } = grpc.loadPackageDefinition(definition).haulage.v1;

const places = { depot: [0, 0], east1: [10, 0], east2: [20, 0], north1: [0, 10], north2: [0, 20] };
const routing = {
  locations: Object.entries(places).map(([id, [xKm, yKm]]) => ({ id, point: { xKm, yKm } })),
  orders: Object.keys(places)
    .slice(1)
    .map((id) => ({ id, delivery: { locationId: id }, load: { kg: 1 } })),
  vehicles: ["a", "b"].map((id) => ({ id, startLocationId: "depot", capacity: { kg: 2 } })),
};

const jobs = new JobService(server, grpc.credentials.createInsecure());
for await (const job of jobs.solve({ spec: { problem: { routing }, options: { timeLimit: { seconds: 1 } } } })) {
  if (job.plan) console.log(job.state, "cost", job.plan.cost);
}
jobs.close();
