-- Nothing is undone: these policies allow all that earlier builds do, and looser ones would only reopen the wall.
SELECT;
