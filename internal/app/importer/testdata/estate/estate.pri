; A made-up estate that uses each part of the format that is read.
CONTROL
*LENGTH 6
*GRAPHICS OFF
CONSTANTS
fellable 4
rate 5
price 10 10 12 12 14
LANDSCAPE   [estate.lan]
AREAS       [Estate.ARE]
YIELDS      [estate.yld]
ACTIONS     [estate.act]
TRANSITIONS [estate.trn]
LIFESPAN
? oak 9
? ? 50
OUTPUTS     [estate.out]
OPTIMIZE    [estate.opt]
SCHEDULE    [estate.seq]
GRAPHICS    [estate.gra]
