import type { UseQueryResult } from "@tanstack/react-query";
import { CircleAlert, CircleCheck, Info, LockKeyhole, SearchX, TriangleAlert, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { ApiError, hasCode } from "../api/transport";
import { Button } from "./Button";
import { explain } from "./text";

export function Loading() {
  return (
    <div className="state" role="status">
      <span className="spinner" />
      <p>Loading…</p>
    </div>
  );
}

export function Empty({ icon: Icon, title, children }: { icon: LucideIcon; title: string; children?: ReactNode }) {
  return (
    <div className="state">
      <span className="state-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Failure({ error, retry, children }: { error: unknown; retry: () => unknown; children?: ReactNode }) {
  const [icon, title] = hasCode(error, "NOT_FOUND")
    ? [SearchX, "Not found"]
    : hasCode(error, "FORBIDDEN")
      ? [LockKeyhole, "You do not have access"]
      : [CircleAlert, "This could not be loaded"];
  return (
    <div role="alert">
      <Empty icon={icon} title={title}>
        <p>{explain(error)}</p>
        <div className="actions">
          <Button onClick={() => void retry()}>Try again</Button>
          {children}
        </div>
      </Empty>
    </div>
  );
}

/** Shows an answer once it is there. An outage leaves the last one, and any form on it, in place; a refusal takes it away. */
export function Loaded<Data>({ query, children }: { query: UseQueryResult<Data>; children: (data: Data) => ReactNode }) {
  const refused = query.error instanceof ApiError && query.error.status >= 400 && query.error.status < 500;
  if (query.data !== undefined && !refused) return children(query.data);
  return query.error ? <Failure error={query.error} retry={query.refetch} /> : <Loading />;
}

const noticeIcons = { info: Info, good: CircleCheck, warning: TriangleAlert, bad: CircleAlert };

export function Notice({
  tone = "info",
  action,
  children,
}: {
  tone?: keyof typeof noticeIcons;
  action?: ReactNode;
  children: ReactNode;
}) {
  const Icon = noticeIcons[tone];
  return (
    <div className={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon />
      <div>{children}</div>
      {action}
    </div>
  );
}
