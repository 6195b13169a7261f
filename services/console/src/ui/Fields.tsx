import { use, useId, useState, type ComponentProps, type ReactNode } from "react";
import { FieldFaults } from "./Form";
import { slugOf } from "./text";

interface Labelled {
  name: string;
  label: string;
  hint?: ReactNode;
  optional?: boolean;
}

interface Wiring {
  id: string;
  name: string;
  required: boolean;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

function Frame({ name, label, hint, optional, control }: Labelled & { control: (wiring: Wiring) => ReactNode }) {
  const id = useId();
  const fault = use(FieldFaults)[name];
  return (
    <div className="field">
      <div>
        <label htmlFor={id}>{label}</label>
        {optional && <span className="optional">Optional</span>}
      </div>
      {control({ id, name, required: !optional, "aria-invalid": fault !== undefined, "aria-describedby": `${id}-note` })}
      <p id={`${id}-note`} className={fault ? "fault" : "hint"}>
        {fault ?? hint}
      </p>
    </div>
  );
}

export function Input({ name, label, hint, optional, ...rest }: Labelled & ComponentProps<"input">) {
  return <Frame {...{ name, label, hint, optional }} control={(wiring) => <input autoComplete="off" {...wiring} {...rest} />} />;
}

export function TextArea({ name, label, hint, optional, ...rest }: Labelled & ComponentProps<"textarea">) {
  return <Frame {...{ name, label, hint, optional }} control={(wiring) => <textarea rows={2} {...wiring} {...rest} />} />;
}

export function Select({ name, label, hint, optional, ...rest }: Labelled & ComponentProps<"select">) {
  return <Frame {...{ name, label, hint, optional }} control={(wiring) => <select {...wiring} {...rest} />} />;
}

/** Not `type="email"`: browsers refuse addresses that the server accepts. */
export function EmailInput(props: Partial<ComponentProps<typeof Input>>) {
  return <Input name="email" label="Email" inputMode="email" autoCapitalize="none" spellCheck={false} {...props} />;
}

export function NewPassword(props: Partial<ComponentProps<typeof Input>>) {
  return (
    <Input
      name="password"
      label="Password"
      type="password"
      autoComplete="new-password"
      hint="At least 8 characters."
      {...props}
    />
  );
}

export const SLUG_HINT = "A short, unique name: lower-case letters, digits and hyphens.";

/** The slug follows the name until it is edited. */
export function NameAndSlug({ prefix = "", label = "Name" }: { prefix?: string; label?: string }) {
  const [name, setName] = useState("");
  const [slug, setSlug] = useState<string>();
  return (
    <>
      <Input name={`${prefix}name`} label={label} value={name} onChange={(event) => setName(event.target.value)} />
      <Input
        name={`${prefix}slug`}
        label="Slug"
        hint={SLUG_HINT}
        value={slug ?? slugOf(name)}
        onChange={(event) => setSlug(event.target.value)}
      />
    </>
  );
}

/** A group of checkboxes or radio buttons that share a name. */
export function Choices({ name = "", label, children }: { name?: string; label: string; children: ReactNode }) {
  const fault = use(FieldFaults)[name];
  return (
    <fieldset className="choices">
      <legend>{label}</legend>
      {children}
      {fault && (
        <p className="fault" role="alert">
          {fault}
        </p>
      )}
    </fieldset>
  );
}

export function Choice({ label, hint, ...rest }: { label: ReactNode; hint?: string } & ComponentProps<"input">) {
  const id = useId();
  return (
    <div className="choice">
      <input id={id} type="checkbox" aria-describedby={`${id}-hint`} {...rest} />
      <label htmlFor={id}>{label}</label>
      <p id={`${id}-hint`} className="hint">
        {hint}
      </p>
    </div>
  );
}
