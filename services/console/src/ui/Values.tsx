import { Check, Copy } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "wouter";
import type { RoleRef, Schemas } from "../api/types";
import { Button } from "./Button";

export type Tone = "good" | "warning" | "bad" | "accent";

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge ${tone ?? ""}`}>{children}</span>;
}

export function StatusBadge({ status }: { status: Schemas["Status"] }) {
  return status === "active" ? <Badge tone="good">Active</Badge> : <Badge tone="warning">Archived</Badge>;
}

export function RoleBadges({ roles }: { roles: RoleRef[] }) {
  if (roles.length === 0) return <Badge tone="bad">No role</Badge>;
  return (
    <span className="badges">
      {roles.map(({ id, name }) => (
        <Badge key={id} tone={name === "Owner" || name === "Admin" ? "accent" : undefined}>
          {name}
        </Badge>
      ))}
    </span>
  );
}

const formats = {
  day: new Intl.DateTimeFormat(undefined, { dateStyle: "medium" }),
  minute: new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" }),
  second: new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" }),
};

/** In the reader's time zone, with UTC on hover. */
export function Time({
  at,
  to = "day",
  otherwise = "Never",
}: {
  at: string | null;
  to?: keyof typeof formats;
  otherwise?: string;
}) {
  if (!at) return <span className="muted">{otherwise}</span>;
  return (
    <time dateTime={at} title={at}>
      {formats[to].format(new Date(at))}
    </time>
  );
}

export function Avatar({ name, square }: { name: string; square?: boolean }) {
  const words = name.replace(/@.*/, "").match(/[\p{L}\p{N}]+/gu) ?? [];
  const initials = words
    .slice(0, 2)
    .map((word) => Array.from(word)[0])
    .join("");
  const hue = Array.from(name).reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % 5;
  return <span className={`avatar hue-${hue} ${square ? "square" : ""}`} data-initials={initials} aria-hidden />;
}

/** The first cell of a row: what the thing is called, with a second line. */
export function Subject({
  name,
  detail,
  href,
  avatar,
  badge,
}: {
  name: string;
  detail?: ReactNode;
  href?: string;
  avatar?: ReactNode;
  badge?: ReactNode;
}) {
  return (
    <span className="subject">
      {avatar}
      <span>
        <span className="subject-name">
          {href ? <Link href={href}>{name}</Link> : <span>{name}</span>} {badge}
        </span>
        {detail && <span className="hint">{detail}</span>}
      </span>
    </span>
  );
}

export function Copyable({ value, what }: { value: string; what: string }) {
  const [copied, setCopied] = useState(false);
  return (
    <span className="copyable">
      <code>{value}</code>
      {/* Browsers offer the clipboard only over HTTPS and on loopback. */}
      {isSecureContext && (
        <Button
          look="quiet"
          icon={copied ? Check : Copy}
          aria-label={copied ? "Copied" : `Copy ${what}`}
          onBlur={() => setCopied(false)}
          onClick={() => void navigator.clipboard.writeText(value).then(() => setCopied(true))}
        />
      )}
    </span>
  );
}

/** Labelled values. One that is absent is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(facts).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
