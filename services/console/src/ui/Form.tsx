import { createContext, useEffect, useRef, useState, type ReactNode } from "react";
import { useChange } from "../api/cache";
import { ApiError, type ErrorCode } from "../api/transport";
import { Button, type ButtonProps } from "./Button";
import { Notice } from "./States";
import { explain, humanized, sentence } from "./text";
import { notify } from "./Toasts";

export interface Values {
  text: (name: string) => string;
  all: (name: string) => string[];
}

export interface FormProps<Result> {
  submit: string;
  look?: ButtonProps["look"];
  run: (values: Values) => Promise<Result>;
  /** Said once it has worked. */
  done?: string;
  /** Runs once it has worked and the page has been read again. */
  after?: (result: Result) => void;
  /** The field to blame for a refusal that names none itself. */
  blame?: Partial<Record<ErrorCode, string>>;
  /** Shows the fields and allows no change. */
  readOnly?: boolean;
  cancel?: ReactNode;
  children?: ReactNode;
}

interface Faults {
  fields: Record<string, string>;
  general?: string;
}

export const FieldFaults = createContext<Faults["fields"]>({});

/** Puts each fault beside its field. One whose field is not on the form goes above the buttons. */
function placeFaults(error: unknown, form: HTMLFormElement, blame: FormProps<unknown>["blame"]): Faults {
  if (!(error instanceof ApiError)) return { fields: {}, general: explain(error) };
  const blamed = blame?.[error.code];
  if (error.details.length === 0) {
    if (!blamed) return { fields: {}, general: explain(error) };
    // The API names a conflict's field only in its message.
    const field = error.message.includes("external_id") ? "external_id" : blamed;
    return { fields: { [field]: sentence(error.message.replace("external_id", "external ID")) } };
  }
  const faults: Faults = { fields: {} };
  for (const { field, message } of error.details) {
    const name = field.replace(/\[.*/, "");
    if (form.elements.namedItem(name)) faults.fields[name] = sentence(message.replace(/^is /, "this is "));
    else faults.general = `${faults.general ?? ""} ${sentence(`${humanized(field)} ${message}`)}`;
  }
  return faults;
}

function valuesOf(form: HTMLFormElement): Values {
  const data = new FormData(form);
  const all = (name: string) => data.getAll(name).filter((value) => typeof value === "string");
  return { all, text: (name) => all(name)[0] ?? "" };
}

export function Form<Result>({
  submit,
  look = "primary",
  run,
  done,
  after,
  blame,
  readOnly,
  cancel,
  children,
}: FormProps<Result>) {
  const change = useChange();
  const element = useRef<HTMLFormElement>(null);
  const [busy, setBusy] = useState(false);
  const [faults, setFaults] = useState<Faults>({ fields: {} });
  useEffect(() => element.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus(), [faults]);

  const send = async (form: HTMLFormElement) => {
    setBusy(true);
    setFaults({ fields: {} });
    try {
      const result = await change(() => run(valuesOf(form)));
      if (done) notify(done);
      after?.(result);
    } catch (error) {
      setFaults(placeFaults(error, form, blame));
    }
    setBusy(false);
  };
  return (
    <form
      ref={element}
      className="form"
      method="post"
      onSubmit={(event) => {
        event.preventDefault();
        if (!busy) void send(event.currentTarget);
      }}
    >
      <fieldset className="fields" disabled={readOnly} role="presentation">
        <FieldFaults value={faults.fields}>{children}</FieldFaults>
      </fieldset>
      {faults.general && <Notice tone="bad">{faults.general}</Notice>}
      {!readOnly && (
        <div className="actions">
          {cancel}
          <Button type="submit" look={look} busy={busy}>
            {submit}
          </Button>
        </div>
      )}
    </form>
  );
}
