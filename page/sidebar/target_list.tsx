import { computed } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { Icon } from "../controls/icon.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { countText } from "../data/exact.ts";
import { staged } from "../data/staging.ts";
import { view } from "../data/view.ts";
import type { Place } from "./places.ts";

const HEADINGS: Record<string, string> = { spec: "Specs", table: "Tables" };

// Both are text, so that thousands of links are drawn again only when one of them differs.
const openTarget = computed(() => view.value.screen ? undefined : view.value.target);
const editedTargets = computed(() => JSON.stringify([...new Set(staged.value.map(({ target }) => target))]));

/** The list is one stop for Tab, and the arrows move in it. */
function moveFocus(event: KeyboardEvent): void {
  const links = [...(event.currentTarget as HTMLElement).querySelectorAll("a")];
  const at = links.indexOf(event.target as HTMLAnchorElement);
  const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  links[to]?.focus();
}

export function TargetList({ targets }: { targets: Place[] }): VNode {
  const ref = useRef<HTMLDivElement>(null);
  const open = openTarget.value;
  const edited = editedTargets.value;
  useEffect(() => ref.current!.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" }), [open]);
  const sections = useMemo(() => {
    const marked = new Set<string>(JSON.parse(edited));
    const tabStop = targets.find(({ name }) => name === open) ?? targets[0];
    const groups = Object.groupBy(targets, ({ kind }) => HEADINGS[kind] ?? "Views");
    return ["Specs", "Tables", "Views"].filter((heading) => groups[heading]).map((heading) => (
      <div key={heading} role="group" aria-label={heading}>
        <p class="heading" aria-hidden="true">
          {heading} <span>{countText(groups[heading]!.length)}</span>
        </p>
        {groups[heading]!.map((place) => (
          <ViewLink
            key={place.name}
            class="place"
            to={place.view}
            title={place.name}
            current={place.name === open}
            tabIndex={place === tabStop ? 0 : -1}
          >
            <Icon name={place.icon} />
            <span>{place.name}</span>
            {marked.has(place.name) && <i class="staged-mark" role="img" aria-label="has staged edits" />}
          </ViewLink>
        ))}
      </div>
    ));
  }, [targets, open, edited]);
  return <div ref={ref} class="targets" onKeyDown={moveFocus}>{sections}</div>;
}
