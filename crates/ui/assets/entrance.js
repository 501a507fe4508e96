// Takes a bookmark on to the page, if this browser has been let in since the program started.
// The page has then left its path in the storage of this run's port, which no other port can read.

const path = localStorage.getItem("path");
if (path && !location.pathname.startsWith(path)) location.replace(`${path}inbox${location.hash}`);

export {};
