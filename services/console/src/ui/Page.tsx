import { ChevronLeft } from "lucide-react";
import { useEffect, type ReactNode } from "react";
import { Link, useLocation } from "wouter";

export function useTitle(title: string) {
  useEffect(() => {
    document.title = `${title} · Partywall`;
  }, [title]);
}

interface PageProps {
  title: string;
  lead?: ReactNode;
  badge?: ReactNode;
  back?: [label: string, href: string];
  actions?: ReactNode;
  /** Each tab's label and path. */
  tabs?: Record<string, string>;
  children: ReactNode;
}

export function Page({ title, lead, badge, back, actions, tabs, children }: PageProps) {
  useTitle(title);
  const [path] = useLocation();
  return (
    <div className="page">
      <header className="page-head">
        <div>
          {back && (
            <Link className="back" href={back[1]}>
              <ChevronLeft />
              {back[0]}
            </Link>
          )}
          <div className="page-title">
            <h1>{title}</h1>
            {badge}
          </div>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="actions">{actions}</div>}
      </header>
      {tabs && (
        <nav className="tabs" aria-label={title}>
          {Object.entries(tabs).map(([label, href]) => (
            <Link key={href} href={href} aria-current={href === path ? "page" : undefined}>
              {label}
            </Link>
          ))}
        </nav>
      )}
      {children}
    </div>
  );
}

export function Card({
  title,
  lead,
  actions,
  children,
}: {
  title: string;
  lead?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}) {
  return (
    <section className="card padded">
      <header className="card-head">
        <div>
          <h2>{title}</h2>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="actions">{actions}</div>}
      </header>
      {children}
    </section>
  );
}
