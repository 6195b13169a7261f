import { Search } from "lucide-react";
import { useEffect, useEffectEvent, useState, type ComponentProps } from "react";
import type { Schemas } from "../api/types";
import { useListState } from "./listState";

const PAUSE_MS = 250;

type Props = { value: string; onSettle: (value: string) => void } & Omit<ComponentProps<"input">, "value">;

/** An input that reports its text once typing pauses. */
function PausingInput({ value, onSettle, ...rest }: Props) {
  const [draft, setDraft] = useState<string>();
  const report = useEffectEvent((text: string) => {
    onSettle(text);
    setDraft(undefined);
  });
  useEffect(() => {
    if (draft === undefined) return;
    const timer = setTimeout(() => report(draft), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft]);
  return <input maxLength={200} value={draft ?? value} onChange={(event) => setDraft(event.target.value)} {...rest} />;
}

export function SearchBox({ label, ...rest }: Props & { label: string }) {
  return (
    <div className="search">
      <Search />
      <PausingInput type="search" aria-label={label} placeholder={label} {...rest} />
    </div>
  );
}

export function InputFilter({ name, label, ...rest }: { name: string; label: string } & Omit<ComponentProps<"input">, "value">) {
  const list = useListState();
  return (
    <label className="filter">
      {label}
      <PausingInput value={list.get(name) ?? ""} onSettle={(value) => list.set({ [name]: value })} {...rest} />
    </label>
  );
}

export function SelectFilter({ name, label, options }: { name: string; label: string; options: Record<string, string> }) {
  const list = useListState();
  return (
    <select aria-label={label} value={list.get(name) ?? ""} onChange={(event) => list.set({ [name]: event.target.value })}>
      {Object.entries(options).map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function StatusFilter() {
  return <SelectFilter name="status" label="Status" options={{ "": "Any status", active: "Active", archived: "Archived" }} />;
}

export function useStatusFilter(): Schemas["Status"] | undefined {
  const status = useListState().get("status");
  return status === "active" || status === "archived" ? status : undefined;
}
