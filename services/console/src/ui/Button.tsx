import type { LucideIcon } from "lucide-react";
import { useState, type ComponentProps } from "react";
import { useChange } from "../api/cache";
import { explain } from "./text";
import { notify } from "./Toasts";

export interface ButtonProps extends ComponentProps<"button"> {
  look?: "primary" | "danger" | "destroy" | "quiet" | "quiet danger";
  icon?: LucideIcon;
  /** Why the action cannot be taken. The button stays reachable, so that it can say so. */
  refusal?: string;
  busy?: boolean;
}

export function Button({ look, icon: Icon, refusal, busy, onClick, children, ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className={`button ${look ?? ""}`}
      aria-disabled={refusal !== undefined || busy || undefined}
      aria-busy={busy || undefined}
      title={refusal}
      onClick={(event) => {
        if (refusal || busy) event.preventDefault();
        if (refusal) notify(refusal, "warning");
        else if (!busy) onClick?.(event);
      }}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}

/** A button for an action that needs no question first. */
export function ActionButton({ run, done, ...rest }: ButtonProps & { run: () => Promise<unknown>; done?: string }) {
  const change = useChange();
  const [busy, setBusy] = useState(false);
  const act = async () => {
    setBusy(true);
    try {
      await change(run);
      if (done) notify(done);
    } catch (error) {
      notify(explain(error), "warning");
    }
    setBusy(false);
  };
  return <Button busy={busy} onClick={() => void act()} {...rest} />;
}
