import type { ReactNode } from "react";
import { Brand } from "../../shell/Brand";
import { useTitle } from "../../ui/Page";

/** The frame of a page that comes before the console proper. */
export function Entry({
  title,
  lead,
  foot,
  wide,
  children,
}: {
  title: string;
  lead?: ReactNode;
  foot?: ReactNode;
  wide?: boolean;
  children?: ReactNode;
}) {
  useTitle(title);
  return (
    <main className={wide ? "entry wide" : "entry"}>
      <Brand />
      <div className="card padded">
        <div>
          <h1>{title}</h1>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {children}
      </div>
      {foot && <div className="entry-foot">{foot}</div>}
    </main>
  );
}
