import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight, ChevronsUpDown, Inbox, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { useRead } from "../api/cache";
import type { Call, Page } from "../api/types";
import { Button } from "./Button";
import { SearchBox } from "./Filters";
import { useListState } from "./listState";
import { Empty, Failure, Loading } from "./States";

const PAGE_SIZE = 25;

export interface ListQuery {
  limit: number;
  q?: string;
  sort?: string;
  cursor?: string;
}

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** The API's field to sort by, after `-` if it reads best in descending order. */
  sort?: string;
}

interface ListProps<Row> {
  /** What is listed, in the plural. */
  noun: string;
  /** Tells this list from another of the same noun. */
  of?: string;
  load: (query: ListQuery) => Call<Page<Row>>;
  columns: Column<Row>[];
  actions?: (row: Row) => ReactNode;
  /** The server's own order. */
  defaultSort?: string;
  /** What to say when there is nothing at all. */
  empty?: ReactNode;
  /** The names of the filters in the URL, and their controls. */
  filters?: { names: string[]; controls: ReactNode };
}

const rowKey = (row: object) => ("id" in row ? String(row.id) : "user_id" in row ? String(row.user_id) : JSON.stringify(row));

/** A table that is searched, sorted and paged by the server. A page has at most one. */
export function List<Row extends object>({ noun, of, load, columns, actions, defaultSort, empty, filters }: ListProps<Row>) {
  const list = useListState();
  const query = { limit: PAGE_SIZE, q: list.get("q"), sort: list.get("sort"), cursor: list.get("cursor") };
  const page = useRead([noun, of, list.key], () => load(query), { keepLast: true });

  const narrowing = ["q", "cursor", ...(filters?.names ?? [])];
  const narrowed = narrowing.some(list.get);
  const reset = (
    <Button onClick={() => list.set(Object.fromEntries([...narrowing, "sort"].map((name) => [name, ""])))}>
      Show all {noun}
    </Button>
  );

  function body() {
    if (page.error)
      return (
        <Failure error={page.error} retry={page.refetch}>
          {list.key && reset}
        </Failure>
      );
    if (!page.data) return <Loading />;
    const { items, next_cursor: next } = page.data;
    if (items.length === 0) {
      return narrowed ? (
        <Empty icon={SearchX} title={`No ${noun} match`}>
          {reset}
        </Empty>
      ) : (
        <Empty icon={Inbox} title={`No ${noun}`}>
          {empty && <p>{empty}</p>}
        </Empty>
      );
    }
    return (
      <>
        <table className="list" aria-label={noun} aria-busy={page.isPlaceholderData}>
          <thead>
            <tr>
              {columns.map((column) => (
                <Heading
                  key={column.title}
                  column={column}
                  order={query.sort ?? defaultSort}
                  onSort={(sort) => list.set({ sort })}
                />
              ))}
              {actions && (
                <th scope="col">
                  <span className="unseen">Actions</span>
                </th>
              )}
            </tr>
          </thead>
          <tbody>
            {items.map((row) => (
              <tr key={rowKey(row)}>
                {columns.map(({ title, cell }) => (
                  <td key={title} data-label={title}>
                    {cell(row)}
                  </td>
                ))}
                {actions && (
                  <td className="row-actions">
                    <div className="actions">{actions(row)}</div>
                  </td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
        {(next ?? query.cursor) && (
          <nav className="pager" aria-label="Pages">
            <span className="muted" role="status">
              {list.pageNumber && `Page ${list.pageNumber}`}
            </span>
            <Button icon={ChevronLeft} disabled={!query.cursor} onClick={list.previous}>
              {query.cursor && !list.knowsPrevious ? "First page" : "Previous"}
            </Button>
            <Button disabled={!next} busy={page.isPlaceholderData} onClick={() => list.next(next ?? "")}>
              Next
              <ChevronRight />
            </Button>
          </nav>
        )}
      </>
    );
  }

  return (
    <div className="card">
      <div className="toolbar">
        <SearchBox label={`Search ${noun}`} value={query.q ?? ""} onSettle={(q) => list.set({ q })} />
        {filters?.controls}
      </div>
      {body()}
    </div>
  );
}

function Heading<Row>({
  column: { title, sort },
  order,
  onSort,
}: {
  column: Column<Row>;
  order?: string;
  onSort: (sort: string) => void;
}) {
  if (!sort) return <th scope="col">{title}</th>;
  const field = sort.replace(/^-/, "");
  const [direction, Icon, next] =
    order === field
      ? (["ascending", ArrowUp, `-${field}`] as const)
      : order === `-${field}`
        ? (["descending", ArrowDown, field] as const)
        : ([undefined, ChevronsUpDown, sort] as const);
  return (
    <th scope="col" className="sortable" aria-sort={direction}>
      <button type="button" onClick={() => onSort(next)}>
        {title}
        <Icon />
      </button>
    </th>
  );
}
