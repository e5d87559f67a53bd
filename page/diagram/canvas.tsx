// The picture, in a frame that scrolls, is dragged, and zooms.
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import type { SchemaTable } from "../data/types.ts";
import { Drawing } from "./drawing.tsx";
import { pictureOf } from "./layout.ts";

const STEP = 1.25;
const LARGEST = 2;
/** A picture starts no smaller than this, at which its names can still be read. */
const LEGIBLE = 0.65;

export function Canvas({ tables }: { tables: SchemaTable[] }): VNode {
  const picture = useMemo(() => pictureOf(tables), [JSON.stringify(tables)]);
  const frame = useRef<HTMLDivElement>(null);
  const [zoom, setZoom] = useState(1);
  /** The place in the picture that a zoom leaves where it is on screen. */
  const pivot = useRef<{ x: number; y: number; clientX: number; clientY: number }>(undefined);
  const corner = (): DOMRect => frame.current!.firstElementChild!.getBoundingClientRect();

  function fitting(): number {
    const { offsetWidth, offsetHeight } = frame.current!;
    return Math.min(1, (offsetWidth - 1) / picture.width, (offsetHeight - 1) / picture.height);
  }

  function zoomTo(wanted: number, at?: { clientX: number; clientY: number }): void {
    const { left, top, width, height } = frame.current!.getBoundingClientRect();
    const { clientX, clientY } = at ?? { clientX: left + width / 2, clientY: top + height / 2 };
    pivot.current = { x: (clientX - corner().left) / zoom, y: (clientY - corner().top) / zoom, clientX, clientY };
    setZoom(Math.min(LARGEST, Math.max(wanted, Math.min(fitting(), 0.5))));
  }

  useLayoutEffect(() => {
    // The table with the most children is the likeliest place to start from.
    const { x, y, boxes, lines } = picture.clusters[0]!;
    const childrenOf = (name: string): number => lines.filter(({ link }) => link.target === name).length;
    const hub = boxes.reduce((a, b) => childrenOf(b.table.name) > childrenOf(a.table.name) ? b : a);
    const { left, top, width, height } = frame.current!.getBoundingClientRect();
    pivot.current = { x: x + hub.x, y: y + hub.y, clientX: left + width / 3, clientY: top + height / 2 };
    setZoom(Math.max(LEGIBLE, fitting()));
  }, [picture]);

  useLayoutEffect(() => {
    if (!pivot.current) return;
    const { x, y, clientX, clientY } = pivot.current;
    frame.current!.scrollBy(corner().left + x * zoom - clientX, corner().top + y * zoom - clientY);
  }, [zoom]);

  function onWheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(zoom * STEP ** -Math.max(-1, Math.min(1, event.deltaY / 40)), event);
  }

  function onPointerDown({ target, pointerType, pointerId, button }: PointerEvent): void {
    const isOnBackground = target instanceof SVGElement && !target.closest("a");
    if (pointerType === "mouse" && button === 0 && isOnBackground) frame.current!.setPointerCapture(pointerId);
  }

  function onPointerMove({ pointerId, movementX, movementY }: PointerEvent): void {
    if (frame.current!.hasPointerCapture(pointerId)) frame.current!.scrollBy(-movementX, -movementY);
  }

  return (
    <div class="canvas">
      <div class="zoom" role="group" aria-label="Zoom">
        <Button look="quiet" icon="minus" label="Zoom out" onClick={() => zoomTo(zoom / STEP)} />
        <output>{Math.round(zoom * 100)}%</output>
        <Button look="quiet" icon="plus" label="Zoom in" onClick={() => zoomTo(zoom * STEP)} />
        <Button look="quiet" onClick={() => zoomTo(fitting())}>Fit</Button>
      </div>
      <div ref={frame} class="frame" onWheel={onWheel} onPointerDown={onPointerDown} onPointerMove={onPointerMove}>
        <Drawing picture={picture} zoom={zoom} />
      </div>
    </div>
  );
}
