import type { ComponentProps, VNode } from "preact";
import { classes } from "./classes.ts";
import { Icon, type IconName } from "./icon.tsx";

type Props = ComponentProps<"button"> & {
  look?: "primary" | "quiet" | "danger";
  icon?: IconName;
  /** The name of a button that has only an icon. */
  label?: string;
};

export function Button({ look, icon, label, children, class: more, ...rest }: Props): VNode {
  const names = classes("button", look, children === undefined && "bare", more);
  return (
    <button type="button" class={names} aria-label={label} title={label} {...rest}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
