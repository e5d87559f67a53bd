import type { ComponentProps, VNode } from "preact";
import { Icon, type IconName } from "./icon.tsx";

type Props = ComponentProps<"button"> & {
  look?: "primary" | "quiet" | "danger";
  icon?: IconName;
  /** The name of a button that has only an icon. */
  label?: string;
};

export function Button({ look, icon, label, children, class: more, ...rest }: Props): VNode {
  const classes = ["button", look, children === undefined && "bare", more].filter(Boolean).join(" ");
  return (
    <button type="button" class={classes} aria-label={label} title={label} {...rest}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
