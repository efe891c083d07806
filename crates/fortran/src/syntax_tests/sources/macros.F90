#define ONE 1
#define QUOTE(x) "x is" // 'x'
#define PASTE(a, b) a/**/b
#define LIST(x) [x]
#define ALIAS LIST
#define NOTHING
#  define YES 3 /* a comment
   of two lines */
#define TWICE(statement) \
  statement; statement
a = ONE ! it's ONE
b = ONE // 'ONE' // "ONE" NOTHING
c = QUOTE(hi)
d = PASTE(ONE,ONE) + PASTE(Y,ES)
e = ALIAS(2) + LIST(LIST(1)) + LIST((1, 2)) + LIST('a,)') + LIST
f = LIST
  (4)
g = 1 /* gone
  */ + ONE \
  + __LINE__
TWICE(h = 0)
#if defined ONE && ONE == 1 || UNKNOWN
i = 1
#elif 1 / 0
i = 2
#else
i = 3
#endif
#undef ONE
#ifdef ONE
#  if garbage (
#  error never
#  endif
#elif !defined(ONE) && (0x10 >> 2 | 010) == 12 ? -1 < 0 : 0
j = ONE
#endif
end
