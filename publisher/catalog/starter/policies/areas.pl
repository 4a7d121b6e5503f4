% Any hazard of the kit that comes with areas: its message type goes to everyone in them.

action(X, sendmessage(Type, (organization(Y), inarea(X, Y)))) :- messageType(X, Type).
action(X, sendmessage(Type, (person(P), inarea(X, P)))) :- messageType(X, Type).
