import { dev } from "./dev.ts";

await dev();
