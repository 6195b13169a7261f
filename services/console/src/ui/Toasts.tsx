import { CircleCheck, TriangleAlert } from "lucide-react";
import { useEffect, useState } from "react";

interface Toast {
  text: string;
  tone: "good" | "warning";
}

const SHOWN_MS = 6000;
let show: ((toast: Toast) => void) | undefined;

/** Says briefly what has just happened, to screen readers too. */
export function notify(text: string, tone: Toast["tone"] = "good") {
  show?.({ text, tone });
}

export function Toasts() {
  const [toast, setToast] = useState<Toast>();
  useEffect(() => {
    show = setToast;
    const timer = setTimeout(() => setToast(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div className="toasts" role="status">
      {toast && (
        <p className="toast">
          {toast.tone === "good" ? <CircleCheck /> : <TriangleAlert />}
          {toast.text}
        </p>
      )}
    </div>
  );
}
