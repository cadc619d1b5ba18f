// The programs' allocator asks for huge pages on large blocks. Many systems give them only on request, and
// faulting a large array in by 4 KiB pages can cost more than the pass that fills it.
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <new>

#ifdef MADV_HUGEPAGE
void* operator new(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  auto* block = static_cast<char*>(std::malloc(bytes > 0 ? bytes : 1));
  if (block == nullptr) throw std::bad_alloc();
  if (bytes >= 2 * huge_page) {
    const std::size_t lead = -reinterpret_cast<std::uintptr_t>(block) % huge_page;
    (void)madvise(block + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
  }
  return block;
}

void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t) noexcept { std::free(block); }
#endif
