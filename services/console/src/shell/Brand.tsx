import logo from "../ui/logo.svg";

export function Brand() {
  return (
    <div className="brand">
      <img src={logo} alt="" width={26} height={26} />
      Partywall
    </div>
  );
}
