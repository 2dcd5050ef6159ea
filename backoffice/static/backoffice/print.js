document.addEventListener("click", (event) => {
  if (event.target.closest(".nv-print")) window.print();
});
