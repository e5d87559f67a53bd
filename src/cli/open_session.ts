// Opens a session as the global flags describe it.
import { withoutPasswords } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import type { Hooks } from "../connection/hooks.ts";
import { visible } from "../formats/escape.ts";
import { OPEN_POLICY } from "../session/policy.ts";
import { Session, type SessionOptions } from "../session/session.ts";
import { LinkSettings, settingOfFlag } from "../spec/link_settings.ts";
import { inputText } from "../values/write.ts";
import type { Globals } from "./command.ts";
import { tell } from "./terminal.ts";

const DEBUG_LOG: Hooks = {
  debug({ sql, params, milliseconds = 0 }) {
    const values = params.slice(0, 50).map((cell) =>
      typeof cell === "string" || cell instanceof Uint8Array
        ? withoutPasswords(inputText(cell).slice(0, 1000)).slice(0, 200)
        : cell
    );
    const text = sql.slice(0, 4000).replace(/\s*\n\s*/g, " ").replace(
      /\b(password|identified\s+by)\s+'(?:[^']|'')*'/gi,
      "$1 '***'",
    );
    const statement = withoutPasswords(text) + (params.length > 0 ? `  -- ${stringifyJson(values)}` : "");
    tell(`debug: ${milliseconds.toFixed(1)} ms  ${visible(statement)}\n`);
  },
};

/** What --label and --link say. */
export function flaggedLinkSettings({ label = [], link = [] }: Globals): LinkSettings {
  return LinkSettings.of({
    labels: settingOfFlag("--label", label, "customer=company_name"),
    links: settingOfFlag("--link", link, "post.author=user"),
  });
}

export function openSession(globals: Globals, options: Partial<SessionOptions> = {}): Promise<Session> {
  const hooks = globals.debug ? [DEBUG_LOG] : [];
  const { db, config, specs, timeout, allLinks } = globals;
  const linkSettings = flaggedLinkSettings(globals);
  const policy = { ...OPEN_POLICY, write: !globals.readOnly };
  return Session.open({
    db,
    config,
    specs,
    timeout,
    allLinks,
    linkSettings,
    policy,
    hooks,
    onDebugSpec: () => {
      hooks[0] = DEBUG_LOG;
    },
    ...options,
  });
}
