/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { render } from "preact";
import { App } from "./app.tsx";
import { takeToken } from "./data/api.ts";
import { followHistory } from "./data/view.ts";

takeToken();
followHistory();
render(<App />, document.body);
