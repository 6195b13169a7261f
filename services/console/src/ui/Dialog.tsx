import { X } from "lucide-react";
import { useId, useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { createPortal } from "react-dom";
import { Button, type ButtonProps } from "./Button";
import { Form, type FormProps } from "./Form";
import { Notice } from "./States";
import { Copyable } from "./Values";

/** A modal dialog, open for as long as it is rendered. The browser keeps focus inside it. */
export function Dialog({
  title,
  wide,
  onClose,
  children,
}: {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ReactNode;
}) {
  const id = useId();
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const [dialog, opener] = [element.current, document.activeElement];
    dialog?.showModal();
    return () => {
      dialog?.close();
      // The opener may have gone with the row that was deleted.
      queueMicrotask(() => {
        const target = opener instanceof HTMLElement && opener.isConnected ? opener : document.querySelector("main");
        if (!document.querySelector("dialog[open]")) target?.focus();
      });
    };
  }, []);
  return createPortal(
    <dialog ref={element} className={wide ? "wide" : undefined} aria-labelledby={id} onCancel={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
      <div className="dialog-close">
        <Button look="quiet" icon={X} aria-label="Close" onClick={onClose} />
      </div>
    </dialog>,
    document.body,
  );
}

export interface Secret {
  title: string;
  value: string;
}

interface FormDialogProps<Result> extends FormProps<Result> {
  title: string;
  button: ButtonProps;
  /** Picks out of the answer a secret that the server shows only this once. */
  reveal?: (result: Result) => Secret;
}

/** A button that opens a form. With no fields, it is the question before a destructive action. */
export function FormDialog<Result>({ title, button, reveal, after, ...form }: FormDialogProps<Result>) {
  const [open, setOpen] = useState(false);
  const [secret, setSecret] = useState<Secret>();
  const close = () => setOpen(false);
  return (
    <>
      <Button aria-haspopup="dialog" onClick={() => setOpen(true)} {...button} />
      {open && (
        <Dialog title={title} onClose={close}>
          <Form
            {...form}
            cancel={<Button onClick={close}>Cancel</Button>}
            after={(result) => {
              close();
              setSecret(reveal?.(result));
              after?.(result);
            }}
          />
        </Dialog>
      )}
      {secret && (
        <Dialog title={secret.title} onClose={() => setSecret(undefined)}>
          <div className="form">
            <Notice tone="warning">Copy it now and keep it somewhere safe. It will not be shown again.</Notice>
            <div className="secret">
              <Copyable value={secret.value} what="secret" />
            </div>
            <div className="actions">
              <Button look="primary" onClick={() => setSecret(undefined)}>
                Done
              </Button>
            </div>
          </div>
        </Dialog>
      )}
    </>
  );
}
