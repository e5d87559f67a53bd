// npm's `prepare` step: builds the package's code with Deno.
import { becomeDeno } from "./deno.js";

becomeDeno(["run", "-A", "--quiet", "scripts/package.ts"]);
