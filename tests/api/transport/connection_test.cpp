#include "api/transport/connection.h"

#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <future>
#include <thread>

#include "support/error.h"

namespace wzvc {
namespace {

/// A loopback port that refuses connections, until listen() is called.
class Port {
 public:
  Port() {
    sockaddr_in own = {};
    own.sin_family = AF_INET;
    own.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof own;
    EXPECT_EQ(bind(socket_, reinterpret_cast<sockaddr*>(&own), size), 0);
    EXPECT_EQ(getsockname(socket_, reinterpret_cast<sockaddr*>(&own), &size), 0);
    address_ = {"127.0.0.1", ntohs(own.sin_port)};
  }
  ~Port() { close(socket_); }
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;

  const Address& address() const { return address_; }
  /// The port then takes one connection. Once that fills its queue, it answers no other.
  void listen() const { EXPECT_EQ(::listen(socket_, 0), 0); }

 private:
  int socket_ = socket(AF_INET, SOCK_STREAM, 0);
  Address address_;
};

class SilentAddress : public testing::Test {
 protected:
  SilentAddress() {
    silent_.listen();
    filler_ = Connection::connect(silent_.address(), 20);
  }

  Port silent_;
  std::unique_ptr<Connection> filler_;
};

TEST_F(SilentAddress, TimesOutWhenItIsTheOnlyOne) {
  EXPECT_THROW(Connection::connect(silent_.address(), 0.1), Error);
}

TEST_F(SilentAddress, DoesNotHideTheNextOne) {
  const auto listener = Listener::open({});
  const auto client = Connection::connect_to_any({silent_.address(), listener->addresses()[0]}, 20);
  EXPECT_NE(listener->accept(std::chrono::seconds(20)), nullptr);
}

TEST_F(SilentAddress, DoesNotHideOneThatStartsToListenLater) {
  const Port late;
  auto client = std::async(std::launch::async, [&] {
    return Connection::connect_to_any({late.address(), silent_.address()}, 20);
  });
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  late.listen();
  EXPECT_NE(client.get(), nullptr);
}

TEST(Address, NamesLoopbackOnlyByNumberOrAsLocalhost) {
  for (const char* host : {"", "localhost", "127.0.0.1", "127.0.1.1", "::1"})
    EXPECT_TRUE(names_loopback({host, 1})) << host;
  for (const char* host : {"camera", "0.0.0.0"}) EXPECT_FALSE(names_loopback({host, 1})) << host;
}

}  // namespace
}  // namespace wzvc
